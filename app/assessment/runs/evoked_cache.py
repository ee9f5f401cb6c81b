"""A calibration's evoked response, kept ready for reports. The copy is only a cache: it can always be made again."""

import json
from contextlib import suppress
from typing import cast

from app.assessment.result_types import RunAnalysis
from app.record.clinic import Clinic
from app.system import sealed_files
from app.system.version import app_version
from db.terms import Outcome


def evoked_response_of(clinic: Clinic, run_id: str) -> RunAnalysis:
    """The run's evoked response, from the cache if this release wrote it. Otherwise it is computed, and cached.

    Computing it needs SciPy, whose import would double a report's time.
    """
    path, made_by = clinic.cache_path(run_id), app_version()
    with suppress(OSError, ValueError, LookupError, TypeError):
        return cast(RunAnalysis, dict(json.loads(sealed_files.read_bytes(path))[made_by]))
    from app.assessment.runs.run_analysis import analyse_run

    found = analyse_run(clinic, run_id, windows=False)
    if clinic.run(run_id).outcome != Outcome.RUNNING:
        with suppress(OSError):
            sealed_files.write_bytes(path, json.dumps({made_by: found}).encode())
    return found
