"""Communication mode as a task. With a script it also says what a simulated patient would attend."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from app.decoding.stopping import Leaning
from app.engine.events import Needed, Outgoing, Prompted, Said, Sent
from app.engine.task import Conversing, Task
from app.writing import orthography
from app.writing.instructions.phrase_files import Phrases, english
from app.writing.kept_evidence import Try, with_last_try
from app.writing.message_draft import ASKING, ASLEEP, PAUSING, REST, WAKING, WRITING, Draft
from app.writing.needs_menu import Needs, needs_in
from app.writing.prediction import Predictor
from app.writing.scripted_writer import ScriptedWriter
from app.writing.sending import CLIPBOARD, KEYS
from paradigms import keys
from paradigms.communication import menu_cells
from paradigms.layout import DELETE, NEEDS, PAUSE, SAY, SEND, SPACE, TURN_PAGE, WORD_CELLS
from paradigms.notices import Tone
from paradigms.registry import traits_of

# By a control's label: its picture. The phrase for its word is named after that, as in say_cell.
_PICTURES = {
    SPACE: "space", DELETE: "undo", TURN_PAGE: "more", SAY: "say", PAUSE: "rest", NEEDS: "needs", SEND: "send",
    keys.EDIT: "edit", **{action: keys.in_words(action) for action in (*keys.ACTIONS, keys.ENTER)},
}  # fmt: skip
_NEXT_IS = {True: "⇧", False: "⇩"}  # after the message, while the next letter's case is chosen
_PAUSE_CELL = {PAUSING: "sure_cell", ASLEEP: "wake_cell", WAKING: "sure_cell"}
_QUESTION = {PAUSING: "pausing", WAKING: "waking"}
_WENT = {KEYS: "was_typed", CLIPBOARD: "was_copied"}  # all that is known of a message, by its destination
_LEAST_NEEDS = 0.01  # the prior of the cell that opens the menu
_TRIES_KEPT = 12
_HIDDEN = 1e-12


def _message_in(script: str) -> str:
    """The script without its marks for a rest and for needs, and with single spaces."""
    lines = ASKING.sub("", script).replace(REST, " ").strip().split("\n")
    return "\n".join(" ".join(line.split()) for line in lines)


class Conversation(Task):
    def __init__(
        self,
        predictor: Predictor,
        script: str = "",
        scripted: bool = True,
        needs: Needs | None = None,
        phrases: Mapping[str, str] | None = None,
        begins_with: Draft | None = None,
    ) -> None:
        """`script` is the message meant. A simulated patient writes it if `scripted`. It also scores the run."""
        self._writer = ScriptedWriter(predictor, _message_in(script))
        super().__init__([self._writer.script] if self._writer.script else [])
        self._predictor, self._script = predictor, self._writer.script if scripted else ""
        self._cells_are_commands = traits_of(predictor.layout.paradigm).commands
        self.calling: Callable[[], str] = lambda: ""  # the need of a call that is still unanswered
        self._gpt2 = predictor.next_word.adviser if predictor.next_word else None
        self._gpt2_was_loading = bool(self._gpt2 and not self._gpt2.loaded)
        self._rest_at = len(_message_in(script.partition(REST)[0])) if REST in script else None
        self.notices = predictor.notices
        self._phrases = phrases or english()
        self.destination = ""  # of the messages that are sent
        self.window = ""  # the name of the one into which they are typed
        self._pause_cell = {WRITING: PAUSE} | {stage: self._phrases[name] for stage, name in _PAUSE_CELL.items()}
        self.needs = needs or needs_in("en")
        self._menu = dict(zip(menu_cells(predictor.layout), self.needs.listed, strict=False))  # each cell's need
        self._scripted_needs = [  # (after how many characters, which need, whether after the rest)
            (len(_message_in(script[: at.start()])), self.needs.named(at[1]), REST in script[: at.start()])
            for at in ASKING.finditer(script)
        ]
        self._drafts = [begins_with or Draft()]  # the first, and one after each selection
        self._doubts = [0.0]  # for each draft, the chance that its last step of writing was wrong
        self._tries: dict[int, Try] = {}  # the latest few, by the index of the draft at which each was made
        self._leaning: Leaning | None = None
        self._is_sending = False
        self._sent: Sent | None = None  # how the last sending ended, until the patient goes on
        self._offers = self._on_offer()

    @property
    def conversation(self) -> Conversing:
        return self

    @property
    def needs_left_out(self) -> tuple[str, ...]:
        """The needs for which the menu has no cell."""
        return self.needs.listed[len(self._menu) :]

    @property
    def controls(self) -> dict[str, tuple[str, str]]:
        """For the window: the picture and the word that stand for each of these labels."""
        phrases, needs = self._phrases, self.needs
        words = {"sure": phrases["sure_cell"], "wake": phrases["wake_cell"], "back": needs.back, "help": needs.help}
        if not self._cells_are_commands:
            words |= {"yes": needs.yes, "no": needs.no}
        controls = {word: (picture, word) for picture, word in words.items()}  # These are labelled with their word.
        for label, picture in _PICTURES.items():
            controls[label] = picture, phrases[f"{picture.replace(' ', '_')}_cell"]
        return controls | {keys.BACK: ("letters", phrases["back_cell"])}

    def _on_offer(self) -> dict[str, str]:
        if self.draft.menu:
            return self._menu
        return {cell: offer for cell, offer in self._predictor.offers(self.draft).items() if cell != NEEDS}

    @property
    def draft(self) -> Draft:
        return self._drafts[-1]

    def leans(self, leaning: Leaning) -> None:
        self._leaning = leaning

    def accept(self, choice: str | None, confidence: float | None, label: str | None = None) -> None:
        if self._leaning and self._is_writing:
            self._tries[len(self.choices)] = Try(self._leaning, choice, self._offers)
        self._tries.pop(len(self.choices) - _TRIES_KEPT, None)
        self._leaning = None
        self.restore(choice, confidence, label or self.offer(choice))

    def restore(self, choice: str | None, confidence: float | None, label: str | None) -> None:
        """Applies a selection that does what its `label` says, and works out what the cells offer next."""
        # The outcome stays through a rest or a need, and a failure also while the patient is asked about trying again.
        after = self.draft.after(choice, label)
        is_an_aside = (
            any(each.stage != WRITING or each.menu for each in (self.draft, after)) or after.confirming == SEND
        )
        if choice and not is_an_aside:
            self._sent = None
        self._drafts.append(after)
        used_menu = self.draft.menu or self._drafts[-2].menu  # DEL would still undo the writing before it
        self._doubts.append(self._doubts[-1] if used_menu else 1 - (confidence or 1))
        self.choices.append(choice)
        between_words = self.draft.text[-1:] in ("", " ")  # GPT-2 joins in only there, once it has loaded.
        if self._gpt2 and self._gpt2_was_loading and self._gpt2.loaded and between_words:
            self._gpt2_was_loading = False
            self._predictor.forget_outlooks()
        self._offers = self._on_offer()

    def take_back(self) -> None:
        del self._drafts[-1], self._doubts[-1], self.choices[-1]
        self._tries.pop(len(self.choices), None)
        self._offers = self._on_offer()

    def offer(self, choice: str | None) -> str | None:
        return self._offers.get(choice or "")

    def prior(self) -> Mapping[str, float]:
        """Each cell's probability before any flash. The cell that opens the menu of needs is never unlikely."""
        if self.draft.menu:
            shown = dict.fromkeys([*self._menu, NEEDS], 1 / (len(self._menu) + 1))
            return dict.fromkeys(self._predictor.layout.symbols, _HIDDEN) | shown
        prior = self._predictor.prior(self.draft, self._doubts[-1])
        if last := self._last_try_here():
            prior = with_last_try(prior, last, self._doubts[-1])
        total = sum(prior.values())
        if NEEDS not in prior or prior[NEEDS] >= _LEAST_NEEDS * total:
            return prior
        scale = (1 - _LEAST_NEEDS) / (total - prior[NEEDS])
        return {symbol: chance * scale for symbol, chance in prior.items()} | {NEEDS: _LEAST_NEEDS}

    @property
    def _is_writing(self) -> bool:
        return self.draft.stage == WRITING and not self.resting

    def _last_try_here(self) -> Try | None:
        """The last trial at this place in the message, if only writing and undoing have come since."""
        for index in reversed(range(len(self.choices))):
            if not (self._is_writing and (tried := self._tries.get(index))):
                break
            if self._drafts[index] == self.draft:
                return tried if tried.offers == self._offers else None
        return None

    @property
    def resting(self) -> bool:
        return self.draft.asleep or self.draft.menu or bool(self.draft.confirming)

    def urgent_need(self, choice: str | None) -> Needed | None:
        """The call that `choice` would be. It is asked before `accept`, so that the alarm does not wait."""
        needed = self._as_needed(self.draft.after(choice, self.offer(choice)).need)
        return needed if needed and needed.urgent else None

    def _as_needed(self, need: str | None) -> Needed | None:
        return Needed(need, self.needs.is_urgent(need), is_help=need == self.needs.help) if need else None

    def somebody_came(self) -> None:
        """A call has been answered. Any thread may say so."""

    @property
    def is_to_wake(self) -> bool:
        """Whether a rest is to end without the patient choosing to wake."""
        return False

    def opens_needs(self, choice: str | None) -> bool:
        return self.draft.after(choice, self.offer(choice)).menu

    def sends_message(self, choice: str | None) -> bool:
        return self.draft.after(choice, self.offer(choice)).sending == SEND

    def new_warnings(self) -> list[str]:
        return self._gpt2.new_warnings() if self._gpt2 else []

    def close(self) -> None:
        if self._gpt2:
            self._gpt2.close()

    @property
    def needed(self) -> Needed | None:
        """What the last selection asked for."""
        return self._as_needed(self.draft.need)

    @property
    def said(self) -> tuple[str, ...]:
        return self.draft.said

    @property
    def finished(self) -> Said | None:
        """The message that the last selection asked to have spoken."""
        has_one_more = bool(self.choices) and len(self.draft.said) > len(self._drafts[-2].said)
        if self.draft.again or (has_one_more and self.choices[-1] != DELETE and not self.draft.sending):
            return Said(self.draft.said[-1], self._written()[-2])
        return None

    @property
    def outgoing(self) -> Outgoing | None:
        """What the last selection asked to have sent."""
        if not self.draft.sending:
            return None
        return Outgoing(self._written()[-2] if self.draft.sending == SEND else None)

    def delivered(self, sent: Sent | None) -> None:
        """Hears how the sending has ended or, with None, that it has begun."""
        self._is_sending, self._sent = sent is None, sent

    @property
    def is_in_doubt(self) -> bool:
        """Whether a message is on its way, or the patient has yet to get past the news that it may not have gone."""
        if self._is_sending:
            return self.draft.sending == SEND
        return bool(self._sent and self._sent.is_message and self._sent.unsure)

    def _written(self) -> list[str]:
        """The last message that was said, if there is one, and the one that is being written."""
        draft = self.draft.with_last_message_only()
        return [*draft.said, draft.text] if self._cells_are_commands else draft.written(self._predictor.language)

    def _asked_for(self) -> str:
        """The need that was last chosen, which stays until the next choice.

        A call is shown along the bottom of the screen instead, but for a patient who can look only at its middle.
        """
        if self._predictor.layout.serial and (calling := self.calling()):
            return f"» {calling} «"
        newest_first = zip(reversed(self.choices), reversed(self._drafts), strict=False)
        need = next((after.need for choice, after in newest_first if choice), None)
        return f"» {need} «" if need and not self.needs.is_urgent(need) else ""

    def prompt(self, paradigm: str, cued: bool) -> Prompted:
        return replace(super().prompt(paradigm, cued), labels=self.labels(), tone=self._line_above()[1])

    def lines(self, paradigm: str, cued: bool) -> tuple[str, str]:
        *said, typed = self._written()
        chosen_case = dict(self.draft.cases).get(len(self.draft.text))
        if chosen_case is not None:
            typed += _NEXT_IS[chosen_case]
        if said and not typed and self._last_message_is_in_question():
            typed = said[-1]
        return self._line_above()[0], typed

    def _last_message_is_in_question(self) -> bool:
        """Whether it has failed to go, or is about to. One that was sent does not come back to the screen."""
        draft = self.draft
        if draft.menu or draft.stage != WRITING or draft.confirming == keys.ENTER:
            return False
        has_failed = bool(self._sent and self._sent.is_message and self._sent.problem)
        return has_failed or (draft.confirming == SEND and draft.was_spoken)

    def _line_above(self) -> tuple[str, Tone]:
        """The one thing that stands over the message: a notice of ours or words of the patient's, and never both."""
        draft, asked = self.draft, self._asked_for()
        asked_tone = Tone.CALL if self._predictor.layout.serial and self.calling() else Tone.OWN
        if draft.menu:
            return asked, asked_tone
        if draft.confirming:
            return self._question_before_sending()
        if draft.stage in _QUESTION:
            return self._phrases[_QUESTION[draft.stage]], Tone.NOTICE
        if self._is_sending:
            return self._phrases["sending"], Tone.NOTICE
        if asked and not draft.sending:
            return asked, asked_tone
        if draft.asleep:
            return self._phrases["paused"], Tone.NOTICE
        if self._sent:
            return self._outcome(self._sent)
        return self._written()[-2] if draft.was_spoken and not draft.text else "", Tone.OWN

    def _question_before_sending(self) -> tuple[str, Tone]:
        if self.destination != KEYS:
            return self._phrases["confirm_send"], Tone.NOTICE
        if not self.window:
            return self._phrases["no_window"], Tone.BAD
        phrase = "confirm_typing" if self.draft.confirming == SEND else "confirm_enter_in"
        return Phrases(self._phrases)(phrase, window=self.window), Tone.NOTICE

    def _outcome(self, sent: Sent) -> tuple[str, Tone]:
        if sent.problem:
            return self._phrases["not_sure" if sent.unsure else "not_sent"], Tone.BAD
        return self._phrases[_WENT.get(self.destination, "was_saved") if sent.is_message else "was_entered"], Tone.GOOD

    def labels(self) -> dict[str, str]:
        """What cells show, where that is not their symbol."""
        draft, layout = self.draft, self._predictor.layout
        if draft.menu:
            return dict.fromkeys(layout.symbols, "") | self._menu | {NEEDS: self.needs.back}
        labels = {PAUSE: self._pause_cell[draft.stage]}
        if self._cells_are_commands:
            return labels
        # A word cell is blank unless it has an offer.
        labels |= {symbol: "" for symbol in layout.symbols if symbol in WORD_CELLS}
        for cell, offer in zip(WORD_CELLS, self._predictor.words_on_offer(draft), strict=False):
            labels[cell] = orthography.written(offer, self._predictor.language, starts_a_sentence=False)
        if draft.second_page or draft.group is not None:
            labels[TURN_PAGE] = keys.BACK
        return labels | self._predictor.keyboard.labels(draft)

    @property
    def expected(self) -> int | None:
        return None

    @property
    def done(self) -> bool:
        """Whether a simulated patient has said, or sent, the script. With DEL on the layout, it must be right."""
        if not (self._script and self.draft.said):
            return False
        if self._writer.last_cell == SEND and self.draft.sending != SEND:
            return False
        return DELETE not in self._predictor.layout.symbols or self._writer.progress(self.draft) > len(self._script)

    @property
    def hopeless(self) -> bool:
        if not self._script:
            return False
        faultless_steps = self._writer.most_steps + 2 * len(self._scripted_needs)  # A need takes two selections.
        return len(self.choices) >= 4 * faultless_steps + 12

    def _cell_due(self, at: int, rested: bool) -> str | None:
        """The menu's cell for the script's next need, if that is due after `at` characters and any rest before it."""
        waiting = list(self._scripted_needs)
        for draft in self._drafts if waiting else ():  # Strike off those that have been asked for.
            if waiting and draft.need == waiting[0][1]:
                del waiting[0]
        if not waiting:
            return None
        due_at, due_need, after_the_rest = waiting[0]
        if at < due_at or (after_the_rest and not rested):
            return None
        return next((cell for cell, need in self._menu.items() if need == due_need), None)

    @property
    def intent(self) -> str | None:
        """What a simulated patient attends next: a need that is due, else resting or waking, else the next key."""
        if not self._script:
            return None
        draft = self.draft
        at = self._writer.reached(draft)  # characters of the script
        times_asleep = sum(each.stage == ASLEEP for each in self._drafts)
        rest_due = self._rest_at is not None and at >= self._rest_at and not times_asleep
        if draft.stage == ASLEEP and times_asleep == 1:  # The simulated patient looks away once before waking.
            return None
        cell_of_need = self._cell_due(at, rested=times_asleep > 0)
        if draft.menu:
            return cell_of_need or NEEDS  # NEEDS closes the menu again.
        if cell_of_need:
            return NEEDS
        if draft.asleep or rest_due:
            return PAUSE
        return self._writer.next_cell(draft)
