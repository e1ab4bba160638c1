"""Large formulas on which no speed was tuned, each with its start. Most follow CUTEst problems."""

N = 6000
FORMULAS = (
    ("sum(i=1..n-4, (3-4x[i])^2+(x[i]^2+2x[i+1]^2+3x[i+2]^2+4x[i+3]^2+5x[n]^2)^2)", 1.0),
    (
        "sum(i=1..n/2-1, (exp(x[2i-1])-x[2i])^4+100(x[2i]-x[2i+1])^6+(tan(x[2i+1]-x[2i"
        "+2])+x[2i+1]-x[2i+2])^4+x[2i-1]^8+(x[2i+2]-1)^2)",
        2.0,
    ),
    (
        "1 + sum(i=1..n, x[i]^2*(i/n)^2)+0.26sum(i=1..n-1, x[i]^2*(x[i+1]+x[i+1]^2)^2)"
        "+0.26sum(i=1..2n/3, x[i]^2*x[i+n/3]^4)+0.26sum(i=1..n/3, x[i]*x[i+2n/3]*(i/n)^2)",
        2.0,
    ),
    ("16 + sum(i=1..n-1, (x[i]-2)^4+(x[i]*x[i+1]-2x[i+1])^2+(x[i+1]+1)^2)", 0.0),
    ("sum(i=1..n-1, (x[i]^2+x[i+1]^2)^2-4x[i]+3)", 2.0),
    ("sum(i=1..n-1, (x[i]-13+((5-x[i+1])*x[i+1]-2)*x[i+1])^2+(x[i]-29+((1+x[i+1])*x[i+1]-14)*x[i+1])^2)", 0.5),
    ("sum(i=1..n, 4(x[i]^2-x[1])^2+(x[i]-1)^2)", 4.0),
    ("(x[1]-1)^2+100sum(i=2..n, (x[1]-x[i-1]^2)^2)+x[n]^2", -1.0),
    ("sum(i=1..n-2, -1/(1+(x[i]-x[i+1])^2)-sin((pi*x[i+1]+x[i+2])/2)-exp(-((x[i]+x[i+2])/x[i+1]-2)^2))", 0.5),
    ("(x[1]-1)^2 + sum(i=2..n, i*(2x[i]-x[i-1])^2)", 1.0),
    (
        "sum(i=1..n/4, 100(x[4i-2]-x[4i-3]^2)^2+(1-x[4i-3])^2+90(x[4i]-x[4i-1]^2)^2"
        "+(1-x[4i-1])^2+10(x[4i-2]+x[4i]-2)^2+0.1(x[4i-2]-x[4i])^2)",
        -3.0,
    ),
    (
        "sum(i=1..n-10, sum(j=i..i+10, x[j])^4-20sum(j=i..i+10, x[j])^2-0.1sum(j=i..i"
        "+10, x[j]))+1e-4*sum(i=1..n, x[i]^2)",
        0.0001,
    ),
    ("sum(i=1..n, exp(x[i])-floor(5+4sin(i/200)+2cos(i^2))*x[i])+1e7*sum(i=2..n-1, (x[i-1]-2x[i]+x[i+1])^2)", 0.0),
    ("n*(x[1]^2+x[n]^2 + sum(i=1..n-1, (x[i+1]-x[i])^2))/2-sum(i=1..n, 10x[i]+1e-3*log(0.5-x[i]))/n", 0.0),
    ("sum(i=1..n-1, (1+x[i+1]-x[i])^-12-2(1+x[i+1]-x[i])^-6)+x[1]^2-0.5x[n]", 0.0),
)
# These are quartic in some direction at the answer, so their Hessian is singular and the right verdict is `degenerate`.
FLAT = (
    ("(x[1]-x[2])^2+(x[n-1]-x[n])^2 + sum(i=1..n-2, (x[i]+x[i+1]+x[n])^4)", 1.0),
    ("(x[1]-1)^4 + sum(i=2..n-1, (sin(x[i]-x[n])-x[1]^2+x[i]^2)^2)+(x[n]^2-x[1]^2)^2", 0.1),
)
