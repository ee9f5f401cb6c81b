from app.exchange.pdf.patient import ReportOptions, write_report
from app.record.merge.conflicts import list_conflicts, settle
from app.record.patients import keep_conclusion
from tests.app.record.laptops import send
from tests.helpers import pdf_text


def test_two_conclusions_are_both_kept_and_the_report_says_so_until_one_is_chosen(laptop, tmp_path):
    here, there = laptop("here", seizures="no"), laptop("there")
    send(here, there)
    keep_conclusion(here, "P1", "Go on")
    keep_conclusion(there, "P1", "Wait a month")
    send(there, here)
    assert set(here.patient("P1").conclusion.split(" / ")) == {"Go on", "Wait a month"}
    write_report(here, "P1", tmp_path / "open.pdf", ReportOptions())
    (conflict,) = list_conflicts(here)
    settle(here, conflict["id"], 2)
    write_report(here, "P1", tmp_path / "settled.pdf", ReportOptions())
    assert "Two laptops disagree on 1 point" in pdf_text(tmp_path / "open.pdf")
    assert "disagree" not in pdf_text(tmp_path / "settled.pdf")
