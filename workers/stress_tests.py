"""The jobs behind stored stress tests, asked for or standing."""

from service.monitoring.standing import STANDING_JOB
from service.stress_tests import runs, standing
from workers.attempt import Attempt
from workers.registry import handles


@handles(runs.STRESS_TEST_JOB)
def run_stress_test(attempt: Attempt) -> None:
    run = runs.computed(runs.inputs_of(attempt.backend, attempt.job.id), attempt.progress)
    with attempt.finishing(f"/v1/stress-tests/{run.id}") as session:
        runs.record_run(session, runs.get_run(session, run.id), run)


@handles(STANDING_JOB)
def run_standing_test(attempt: Attempt) -> None:
    due = standing.due_test(attempt.backend, attempt.job)
    run = runs.computed(due.inputs, attempt.progress) if due else None
    with attempt.finishing() as session:
        if due and run:
            attempt.result = f"/v1/stress-tests/{standing.record(session, attempt.job, due, run)}"
