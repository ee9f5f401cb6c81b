"""The cohort as a PDF."""

from datetime import date
from pathlib import Path

from app.assessment.cohort import cohort_tables
from app.assessment.result_types import Cohort
from app.assessment.wording import clinic_name
from app.exchange.pdf.sections import paper_context
from app.record.clinic import Clinic
from app.system.files import require_free, written_whole
from app.system.translation import _
from reports.document import Page, block, heading, render, table


def write_cohort(clinic: Clinic, found: Cohort, path: Path, paper: str = "a4", overwrite: bool = False) -> None:
    require_free(path, overwrite)
    mark, title = found["mark"], "P300 speller cohort"
    blocks = [heading(title, 1)]
    if mark:
        blocks.append(block("banner", f"Every run here is {mark}, and says nothing about people."))
    if found["left_out"]:  # The PDF is passed on, so it does not name them.
        left_out = _("People left out, as they have not consented: {count}.").format(count=len(found["left_out"]))
        blocks.append(block("paragraph", left_out))
    for name, header, rows in cohort_tables(found):
        blocks += [heading(name), table(header, rows, wide=(2,) if len(header) == 3 else (0,))]
    subject = f"People assessed: {len(found['people'])}"
    warning = mark and f"{mark} DATA"
    page = Page(title, clinic_name(clinic.settings["clinic"]), subject, str(date.today()), paper, warning)
    pdf = render(page, [*blocks, heading("Context"), *paper_context()])
    with written_whole(path) as scratch:
        scratch.write_bytes(pdf)
