"""Two teams do random things with equal data. Each is answered as it would be if it were alone."""

import json
import random
import re
from unittest import mock

import pytest

from service.access import keys
from tests.harness.requests import ASYNC
from tests.harness.services import App
from tests.service.access.test_teams import Team
from tests.service.panels.helpers import unit_rows
from tests.service.series.helpers import ANY_AGE, WALK, frame, weeks, work

pytestmark = pytest.mark.slow

STEPS = 60
ID, TIME = re.compile(r"\b[0-9a-f]{32}\b"), re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+(Z|\+00:00)?")
TEST = {"horizon": 2, "paths": 20, "limits": [{"part": "loans", "below": 0.9}]}
SETTINGS = WALK | ANY_AGE | {"ready": json.dumps({"horizon": 1})}
LISTS = ("series", "panels", "jobs", "forecasts", "attention")
VIEWS = ("", "/forecast", "/fits", "/servings", "/scores", "/versions", "/stress-tests")


def file_of(prefix, rows):
    """The rows are the same for both, and the empty column that is warned of is a team's own."""
    return frame(0, rows).assign(**{f"note of {prefix}": None}).to_csv()


class Player:
    """Its choices follow from its seed and from its own answers, so a leak changes them too."""

    def __init__(self, team, prefix, seed):
        self.team, self.prefix, self.random = team, prefix, random.Random(seed)
        self.ids, self.known, self.transcript = {}, {"fits": [], "stress-tests": [], "jobs": []}, []

    def call(self, method, path, headers=(), **options):
        response = self.team.call(method, f"/v1/{path}", headers, **options)
        assert response.status_code < 500, response.text
        said = f"{method} {path} {response.status_code} {response.text}"
        numbered = ID.sub(lambda found: f"#{self.ids.setdefault(found[0], len(self.ids))}", said)
        self.transcript.append(TIME.sub("TIME", numbered))
        for kind, found in re.findall(rf"/v1/(fits|stress-tests)/({ID.pattern})", response.text):
            self.known[kind] += [found] * (found not in self.known[kind])
        if response.status_code == 202:
            self.known["jobs"].append(response.json()["id"])
        return response

    def step(self):
        choose = self.random.choice
        series = f"series/{self.prefix}{choose('xy')}"
        panel, rows, seed = f"panels/{self.prefix}p", choose([20, 21]), choose([1, 2])
        fit, run, job = (choose(self.known[kind][-4:] or ["none"]) for kind in self.known)
        file, query = file_of(self.prefix, rows), SETTINGS | {"seed": seed}
        key = ASYNC | {"Idempotency-Key": str(self.random.randrange(4))}
        settings = [{"seed": seed}, {"approval": choose(["never", "model", "always"])}]
        settings += [{"stress_tests": {"t": TEST | {"alert_above": 0.5}}}, {"labels": ["same"]}]
        parts = choose([{"rename": {"cash": "reserves"}}, {"drop": ["other"]}])
        units = {unit: unit_rows(0) for unit in choose(["uv", "uvw"])}
        operations = [
            (4, "PUT", series, {"params": query, "content": file}),
            (6, "POST", f"{series}/fits", {}),
            (3, "POST", "forecasts", {"params": WALK, "content": file, "headers": key}),
            (2, "POST", f"{series}/observations", {"json": {"history": weeks(rows, rows + 1)}}),
            (1, "DELETE", f"{series}/observations?start={weeks(20, 21)['dates'][0]}", {}),
            (1, "POST", f"{series}/parts", {"json": parts}),
            (3, "PATCH", series, {"json": choose(settings)}),
            (2, "POST", f"{series}/fits/{fit}/approval", {"json": {"reason": self.prefix}}),
            (2, "POST", f"{series}/stress-tests", {"json": TEST}),
            (1, "POST", f"stress-tests/{run}/repetitions", {}),
            (2, "PUT", f"fits/{fit}/pin", {}),
            (1, "DELETE", f"fits/{fit}/pin", {}),
            (1, "POST", f"fits/{fit}/erasure", {}),
            (1, "DELETE", f"jobs/{job}", {}),
            (1, "DELETE", series, {}),
            (1, "POST", f"{series}/erasure", {}),
            (1, "PUT", panel, {"json": {"units": units}}),
            (1, "POST", f"{panel}/erasure", {}),
        ]
        _, method, path, options = self.random.choices(operations, [op[0] for op in operations])[0]
        self.call(method, path, **options)
        return [
            *(f"jobs/{each}" for each in self.known["jobs"][-1:]),
            series + choose(VIEWS),
            f"fits/{fit}{choose(['', '/forecast'])}",
            f"stress-tests/{run}/changes",
            choose(LISTS),
        ]

    def read(self, paths):
        for path in paths:
            self.call("GET", path)

    def read_everything(self):
        self.read(f"series/{self.prefix}{name}{view}" for name in "xy" for view in VIEWS)
        self.read([*LISTS, *(f"{kind}/{each}" for kind in self.known for each in self.known[kind])])


def play(app, seeds, keys_first):
    """Both act before any job runs, so that their jobs are in the queue together."""
    for prefix in () if keys_first else seeds:  # They then begin with one fit between them.
        name = f"/v1/series/{prefix}x"
        app.client.put(name, params=SETTINGS, content=file_of(prefix, 20)).raise_for_status()
        app.client.post(f"{name}/fits").raise_for_status()
        work(app)
    teams = {prefix: Team(app, prefix) for prefix in ("a-", "b-")}
    players = {prefix: Player(teams[prefix], prefix, seed) for prefix, seed in seeds.items()}
    for player in players.values():
        player.read(["jobs"])
    for step in range(STEPS):
        to_read = [(player, player.step()) for player in players.values()]
        if step % 4:
            work(app)
        for player, paths in to_read:
            player.read(paths)
    for player in players.values():
        player.read_everything()
    return players


@pytest.mark.parametrize(
    ("seeds", "keys_first"),
    [({"a-": 1, "b-": 1}, True), ({"a-": 2, "b-": 3}, False)],
    ids=["in step", "from a shared fit"],
)
@mock.patch.object(keys, "REFRESH_SECONDS", 0)
def test_each_teams_answers_are_those_it_would_get_alone(start, seeds, keys_first):
    def new_app():
        return start(App, DARMA_MAX_QUEUED_JOBS=1, DARMA_REQUESTS_PER_SECOND=0)

    together = play(new_app(), seeds, keys_first)
    for prefix, seed in seeds.items():
        alone = play(new_app(), {prefix: seed}, keys_first)[prefix]
        for expected, found in zip(alone.transcript, together[prefix].transcript, strict=True):
            assert found == expected
        assert len(alone.known["fits"]) > 2
    a, b = together.values()
    shared = a.ids.keys() & b.ids.keys()
    assert len(shared) == (not keys_first)
    for path in (f"{kind}/{each}" for kind in b.known for each in {*b.known[kind]} - shared):
        assert a.call("GET", path).status_code == 404
