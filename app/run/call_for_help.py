"""A patient's call for help, from when it is made until somebody answers."""

from collections.abc import Callable

from app.audio.alarm import Alarm


class CallForHelp:
    """The one place that knows whether a call is waiting for an answer. Any thread may use it.

    The run's own process sounds the alarm, as nothing can delay it there. Once that process has gone, this does.
    `bell` rings where there is no loudspeaker, and `changed` hears whether a call is now pending.
    """

    def __init__(self, bell: Callable[[], object], changed: Callable[[bool], object] = lambda pending: None) -> None:
        self.pending = False
        self.bell, self._changed = bell, changed
        self._alarm = Alarm(lambda need: None, lambda after_s: None)
        self._alarm.bell = bell

    def begin(self) -> None:
        self.pending = True
        self._changed(True)

    def answer(self) -> None:
        self.pending = False
        self._alarm.silence()
        self._changed(False)

    def take_over(self) -> None:
        """Sounds the alarm from this process, if a call is pending."""
        if self.pending:
            self._alarm.call("")
            if not self.pending:  # It was answered at that very moment.
                self._alarm.silence()

    @property
    def sounds_here(self) -> bool:
        return self._alarm.calling

    def wait_until_silent(self) -> None:
        self._alarm.wait_until_silent()

    def stop_sounding(self) -> None:
        """Silences the alarm with no answer, as its console is closing."""
        self._alarm.silence()
