"""The answer to the referral as plain text."""

from app.assessment.findings import answer_wording
from app.assessment.findings.finding import finding_for
from app.record.row_types import PatientRecord


def findings(record: PatientRecord) -> tuple[str, list[str]]:
    """The headline, and the sentences that back it."""
    finding = finding_for(record)
    return answer_wording.headline(finding.answer), answer_wording.details(record, finding)
