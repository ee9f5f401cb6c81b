"""Gathers a patient's record into the plain data that the PDF is made from."""

from datetime import date
from pathlib import Path

from app.files import require_free, written_whole
from app.session import wording
from app.session.clinic import Clinic
from app.session.patients import patient_record


def write_report(clinic: Clinic, code: str, path: Path, overwrite: bool = False) -> None:
    from reports.figures import rates_over_runs
    from reports.pdf import render

    require_free(path, overwrite)
    record = patient_record(clinic, code)
    scored = [run for run in record["runs"] if run["itr"] is not None]
    data = {
        "patient": f"{record['name']} ({record['code']})" + (" · fictional" if record["fictional"] else ""),
        "date": date.today().isoformat(),
        "runs": [
            [
                wording.when(run["started"]),
                wording.heading(run),
                run["text"] if run["mode"] == "copy" else "",
                str(run["repetitions"] or ""),
                wording.accuracy(run),
                *(wording.number(run[key]) for key in ("spm", "itr", "pbr")),
            ]
            for run in record["runs"]
        ],
        "chart": rates_over_runs([run["itr"] for run in scored], [run["pbr"] for run in scored]) if scored else None,
    }
    with written_whole(path) as scratch:
        scratch.write_bytes(render("patient", data))
