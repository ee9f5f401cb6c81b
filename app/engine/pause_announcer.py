"""What the engine tells the patient while a run is held."""


class PauseAnnouncer:
    """This base class is silent. The engine presents no stimulus while an announcer is `speaking`."""

    def rest_text(self, eeg_failed: bool) -> str:
        """What the patient reads meanwhile."""
        return "Time to rest."

    @property
    def speaking(self) -> bool:
        return False

    def resting(self) -> None:
        """A rest has begun."""

    def going_on(self) -> None:
        """The rest is about to end."""
