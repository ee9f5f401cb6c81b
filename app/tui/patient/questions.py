"""Today's questions and answers, and the form for the next."""

from dataclasses import replace
from datetime import date

from textual.app import ComposeResult
from textual.binding import Binding

from app.assessment import questions
from app.assessment.wording import NO_GROUND, ORIGIN_MARKS, cut_to, plain
from app.record.clinic import Clinic
from app.run import next_question
from app.run.defaults import origin_of
from app.run.facts import read_facts
from app.run.options import QuestionToAsk, RunOptions
from app.run.question_setup import paradigms_that_ask
from app.tui.base.form import Field, Values
from app.tui.base.page import Page
from app.tui.visit.run_forms import SourceForm, option_field, usual_options
from app.tui.widgets.text_and_table import Plain, Table
from db.terms import Mode

_KNOWN = {"": "not known", "YES": "YES", "NO": "NO"}
_MEANT = {"": "the right answer, if one is given", "YES": "YES", "NO": "NO"}
_MEANT_HINT = "What the simulated patient tries to answer. With no answer to give, they stay silent."


class QuestionForm(SourceForm):
    def __init__(self, clinic: Clinic, code: str, asked: QuestionToAsk, reversing: str | None = None) -> None:
        self._reverse = reversing is not None
        usual = usual_options(clinic, read_facts(clinic, code), Mode.QUESTION)
        hint = "Keep it short. Leave it blank to ask the question aloud yourself."
        if self._reverse:
            hint = f"Type a question that means the opposite of “{reversing}”"
        before = [Field("question", "Question", asked.text, hint=hint)]
        if not self._reverse:
            before.append(Field("known", "Right answer", asked.known or "", _KNOWN))
        ways = {name: plain(name) for name in paradigms_that_ask()}
        before.append(Field("paradigm", "Answer by", usual.paradigm, ways))
        after = [Field("meant", "Simulated answer", choices=_MEANT, hint=_MEANT_HINT), option_field("speed", usual)]
        super().__init__(clinic, usual, "Ask in reverse" if self._reverse else "Ask", before, after)

    def options_from(self, values: Values) -> RunOptions:
        options = super().options_from(values)
        today = next_question.asked_today(self.clinic, self.code, origin_of(options))
        return replace(
            options,
            mode=Mode.QUESTION,
            paradigm=values["paradigm"],
            text=None if options.live_amplifier else values["meant"] or None,
            question=next_question.own_question(values["question"], values.get("known") or None, self._reverse, today),
        )


class QuestionsPage(Page[None]):
    BINDINGS = [
        Binding("a", "ask", "Ask"),
        Binding("k", "known", "Known question"),
        Binding("r", "reverse", "Ask in reverse"),
        Binding("escape", "back", "Back"),
    ]

    def __init__(self, clinic: Clinic, code: str) -> None:
        super().__init__(clinic, f"{code} · Today's questions")
        self._code = code
        self._today: list[questions.QuestionRow] = []

    def body(self) -> ComposeResult:
        yield Plain(NO_GROUND, classes="warning")
        yield Plain(id="latest", classes="block")
        yield Table("Question", "Answer", "Check", "Known ones", "")

    def on_screen_resume(self) -> None:
        day = date.today().isoformat()
        rows = [row for row in questions.questions_of(self.clinic, self._code) if row["date"] == day]
        self._today = questions.of_day(rows, day, rows[-1]["origin"]) if rows else []
        reverse_due, known_due = next_question.next_steps(self._today)
        latest = [*questions.answer_lines(rows[-1])] if rows else ["Nothing has been asked today."]
        if contradictions := sum(check["contradictions"] for check in questions.answer_checks(self._today)):
            latest.append(f"Today {questions.contradictions_text(contradictions)}.")
        if reverse_due:
            latest.append("Press R to ask it the other way round.")
        if known_due:
            latest.append("A question with a known answer is due: press K.")
        self.part("latest").show(*latest)
        self.query_one(Table).fill((row["run"], self._cells(row)) for row in reversed(rows))

    def _cells(self, row: questions.QuestionRow) -> tuple[str, ...]:
        return (
            cut_to(questions.question_text(row), max(14, self.app.size.width - 66)),
            questions.answer_text(row),
            questions.check_text(row),
            f"{row['known_score']['right']}/{row['known_score']['asked']}",
            ORIGIN_MARKS[row["origin"]],
        )

    def action_ask(self) -> None:
        self.app.push_screen(QuestionForm(self.clinic, self._code, QuestionToAsk()))

    def action_known(self) -> None:
        with self.explained():
            asked = next_question.known_question(self.clinic.patient(self._code).language, self._today)
            self.app.push_screen(QuestionForm(self.clinic, self._code, asked))

    def action_reverse(self) -> None:
        if first := next_question.to_reverse(self._today):
            self.app.push_screen(QuestionForm(self.clinic, self._code, QuestionToAsk(), questions.question_text(first)))
        else:
            self.tell("No open question has been asked today: press A to ask one.")
