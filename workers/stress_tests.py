"""The job behind a stored stress test."""

from service.stress_tests import runs
from workers.attempt import Attempt
from workers.registry import handles


@handles(runs.STRESS_TEST_JOB)
def run_stress_test(attempt: Attempt) -> None:
    run = runs.computed(runs.inputs_of(attempt.backend, attempt.job.id), attempt.progress)
    with attempt.finishing(f"/v1/stress-tests/{run.id}") as session:
        runs.record_run(session, run)
