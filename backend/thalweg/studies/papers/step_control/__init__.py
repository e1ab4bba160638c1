"""The step-control report: gradient methods that differ in their step, and a diagonal secant direction."""

from thalweg.studies.papers.experiment import Paper
from thalweg.studies.papers.step_control import iterates, least_squares, quadratics, structured
from thalweg.studies.papers.step_control.runs import ID

PAPER = Paper(
    id=ID,
    name="Step control",
    citation="Sandra Augusta Santos and Larissa Oliveira Xavier, “Estudo do desempenho de métodos para minimização "
    "irrestrita com controle de passo”, research report, IMECC, Unicamp. Our copy gives no date.",
    about="How much can the step length alone do for steepest descent? The report compares exact, random, bisected and "
    "Barzilai-Borwein steps, proposes variants that measure curvature nearer the current point, and adds a new "
    "direction, ND, with one secant step for each variable. ND excels when the variables do not interact, and "
    "Gauss-Newton wins on least squares.",
    findings=(
        "Most counts that rounding cannot move reproduce exactly, failures included, and so do the iterates of Tables "
        "2 and 3.",
        "The protocol continues exp as a line above 300, except in Powell badly scaled. That exception is our choice, "
        "made because more of its printed counts then match.",
        "Long Barzilai-Borwein and ND runs are chaotic: a change in the last digit of the start can double the count.",
        "The random step, ND mod, Tables 4 and 5 and Table 8's third start rest on unpublished random numbers, so only "
        "their magnitudes can agree.",
        "Not reproduced: the Brown almost-linear row, Gauss-Newton where the Jacobian is singular, and a few BB2 and "
        "BB2 mod cells of Table 11, which are off by two or three iterations.",
        "Table 12 came from an outside solver and is not expected to match.",
    ),
    errata=(
        "Table 10 prints 26 iterations for BB1 from (1, 1). The count is 36 whatever the rounding.",
        "Runs marked C that miss the least value: the Barzilai-Borwein steps on Bard (f = 17.43, not 0.008215) and "
        "Gauss-Newton on Kowalik-Osborne (4.237·10⁻⁴, not 3.075·10⁻⁴).",
        "Eight ND and ND descent runs marked C in Tables 9 and 11 stall at the printed count, ‖g‖ just above 10⁻⁸.",
        "Sections 2.3 and 3.1.3 give different safeguards for ND. Tables 6 to 11 fit those of 3.1.3.",
    ),
    suite=tuple(least_squares.PROBLEMS.values()),
    experiments=(
        quadratics.TABLE_1,
        iterates.TABLE_2,
        iterates.TABLE_3,
        quadratics.TABLE_4,
        quadratics.TABLE_5,
        least_squares.TABLE_6,
        least_squares.TABLE_7,
        *least_squares.PROFILES,
        *structured.TABLES,
        least_squares.TABLE_12,
    ),
)
