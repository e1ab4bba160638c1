"""Requests that are well formed, and so get past the schema, with sense and nonsense in every field of a problem."""

import random
from typing import get_args

import pytest

from tests.support.cluster import postgresql
from tests.support.jobs import strict
from tests.support.server import Server
from thalweg.figures.kinds import Kind
from thalweg.fits.spec import Loss
from thalweg.runs.specs import ProblemSpec
from thalweg.tables import ReadOptions

MOST_TRIES = 6  # Most of these problems are refused.
NUMBERS = [0, 1, 1, -1, 2, 0.5, 3, -2.5, 1e-300, 1e308, -1e308]
ROWS = ["0,5.1,.1,a,0", "1,2.9,.2,a,3", "2,1.9,.1,a,", "3,1.1,.3,a,1", "0,9,.1,É,8", "1,6,.1,É,-1", "2,3,.1,<b>,2"]
TABLE = "\n".join(["x,y,s,g,n", *ROWS])
FILES = [
    TABLE,
    TABLE.replace(",", ";").replace(".", ","),
    f"# note\n{TABLE}\n\n\na,b\n1,2\n3,4",
    TABLE.replace("É", "\0"),
    TABLE.replace("x", "x\0", 1),
    "day,time,y\n01/02/03,12:30,1\n02/02/03,13:30,-999\n03/02/03,25:61,3",
    "x,1,2,3\ny,2,4,bdl",
    "1",
]
READING = {
    "decimal": [".", ",", ";"],
    "separator": ["comma", "semicolon", "space", "none", ".", '"', "\\", "\n", "ab"],
    "encoding": ["utf-8", "utf-16", "cp1250", "idna", "hex", "rot13", "unicode_escape", "utf-7", "undefined"],
    "sheet": ["1"],
    "table": [1, 2, 10**30],
    "header": [0, 1, 2, 8, 10**30],
    "skip": ["1", "2-4", "1-", "0", "3-", ","],
    "keep": ["1", "1-", "999999999"],
    "transpose": [True, False],
    "dates": ["dmy", "mdy", "ymd"],
    "clock": ["h:m", "m:s"],
    "missing": ["-999", "0,1,2,3", "a", "(", ",", "x"],
}
CONDITIONS = [
    *("{0} + {1} <= 1", "{0}^2 + {1}^2 = 2", "0 ≤ {0} {1} ≤ 2", "{0} >= 2", "{0} <= 1", "{0} = {0}", "1 <= 0", "0 = 0"),
    *("log({0}) >= -1", "abs({0}) = 1e308", "1/{0} = 0", "{0}", "{0} != 1", "q >= 0", "{0} >= i for i = 1..0"),
]
COLUMNS = ["x", "y", "s", "s", "g", "n", "absent"]
METHODS = ["auto", "auto", "auto", "sqp", "interior-point", "augmented-lagrangian", "levenberg-marquardt", "global"]
FIGURES = get_args(Kind)
OF_A_FIT = ["figures/fit", "figures/residuals", "figures/profile?parameters=a", "curve?format=csv", "residuals"]
OF_A_FIT += ["figures/profile?parameters=a&parameters=k", "report", "report?format=latex&y_scale=log"]


class Chance(random.Random):
    def few(self, choices):
        return self.choices(choices, k=self.choice([0, 1, 1, 1, 2, 3]))

    def fields(self, choices, most):
        return {name: self.choice(choices[name]) for name in self.sample(sorted(choices), self.randint(1, most))}

    def by_name(self, names):
        return {name: self.choice(NUMBERS) for name in self.few(names)}

    def pair(self):
        low, high = sorted(self.choices(NUMBERS, k=2))
        return self.choice([[low, high], [low, high], [low, None], [None, high], [None, None], [high, low]])

    def region(self, names):
        bounds = [self.pair(), [self.pair() for _ in names], {name: self.pair() for name in self.few(names)}]
        constraints = [text.format(*self.sample(names, 2)) for text in self.few(CONDITIONS)]
        return {"bounds": bounds, "constraints": [constraints], "x0": [self.choices(NUMBERS, k=len(names))]}

    def objective(self):
        kinds = [
            {"formula": "(x - c)^2 + c*y^4", "parameters": {"c": self.choice(NUMBERS)} | self.by_name(["c", "pi"])},
            {"formula": self.choice(["x log(x) + y", "abs(x) - y s.t. y <= 3"]), "maximize": self.random() < 0.5},
            {"residuals": ["x - 1", "sqrt(y) - c"], "parameters": {"c": self.choice(NUMBERS)}},
        ]
        others = [{"id": "rosenbrock"}, {"quadratic": {"H": [[self.choice(NUMBERS), 0], [0, 1]]}}]
        if self.random() < 0.25:
            return self.choice(others) | self.fields(self.region(["x1", "x2"]), 3)
        return self.choice(kinds) | self.fields(self.region(["x", "y"]), 3)

    def of_a_fit(self):
        return self.region(["a", "k"]) | {
            **dict.fromkeys(("sigma", "predictor", "response"), COLUMNS),
            "group": ["g", *COLUMNS],
            "exclude": [self.few([1, 2, 3, 99]), list(range(2, 8))],
            "loss": get_args(Loss),
            "loss_scale": [1e-150, 0.5, 1e150],
            "x_sigma": [{self.choice(["x", "x", "y"]): self.choice(COLUMNS)}, {}],
            "hold": [self.by_name(["a", "k", "x"])],
            "shared": [self.few(["a", "k", "x"])],
            "derived": [self.few(["h = ln(2)/k", "a = a", "1/0", "u = x*a", "v = sqrt(-a)"])],
            "predict": [self.few(NUMBERS), {self.choice(COLUMNS): self.few([*NUMBERS, "a"])}],
            "invert": [self.few(NUMBERS)],
        }

    def fit(self, dataset):
        model = self.choice(["y = a*exp(-k*x)", "a + k*x", "n = a*exp(-k*x)", "log(y) = a - k*x", "y = a*x + k*s"])
        fields = self.fields(self.of_a_fit(), 4)
        return {"model": model, "dataset": dataset} | ({"loss": "huber"} if "loss_scale" in fields else {}) | fields


def faults_of(server, seed, dataset):
    """One upload and one run, with some views of the run. Yields each reply that is neither a success nor a refusal."""
    chance, replies = Chance(seed), []

    def ask(path, **request):
        replies.append(server.api.request("POST" if request else "GET", path, **request))
        return replies[-1].is_success

    if ask("/datasets", content=chance.choice(FILES), params=chance.fields(READING, 3)):
        ask("/fits/data", json={"dataset": replies[-1].json()["id"]})
    for _ in range(MOST_TRIES):
        problem = chance.fit(dataset) if seed % 2 else chance.objective()
        ask("/evaluate", json={"problem": problem})
        if seed % 2:
            ask("/fits/preview", json={"problem": problem, "x0": chance.by_name(["a", "k"])})
        request = {"problem": problem, "method": chance.choice(METHODS), "stop": {"max_seconds": 1}}
        if ask("/runs?wait=200", json=request):
            run = strict(replies[-1], 201)
            if run["state"] != "done":
                yield seed, request, run["error"]
            for view in ["trace?format=csv", *(f"figures/{kind}" for kind in ["contour", *chance.sample(FIGURES, 2)])]:
                ask(f"/runs/{run['id']}/{view}")
            for view in chance.sample(OF_A_FIT, 3 * (seed % 2)):
                ask(f"/fits/{run['id']}/{view}")
            break
    yield from ((seed, str(reply.url), reply.request.content) for reply in replies if reply.is_server_error)


def check(server, seeds):
    dataset = strict(server.api.post("/datasets", content=TABLE), 201)["id"]
    assert [fault for seed in seeds for fault in faults_of(server, seed, dataset)] == []
    assert server.api.get("/runs?state=done").json()["total"] > len(seeds) / 2  # Not all were refused.
    assert server.api.get("/datasets").is_success


def test_every_field_is_tried():
    tried = {name for seed in range(50) for name in Chance(seed).objective()} | {*Chance(0).of_a_fit()}
    assert set(ProblemSpec.model_fields) - tried == {"model", "dataset", "saved", "name", "n", "m"}
    assert set(ReadOptions.model_fields) == set(READING)


def test_no_field_brings_a_server_error_or_a_failed_run(service):
    check(service, range(16))


@pytest.mark.long
def test_nor_do_many_more_on_postgresql(tmp_path):
    with postgresql(tmp_path / "postgresql.log") as url, Server(tmp_path, database_url=url) as server:
        check(server, range(16, 400))
