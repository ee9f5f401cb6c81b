"""The steps of a rig test, as the volunteer is told them."""

from dataclasses import dataclass

INTRODUCTION = (
    "This app is untried with real amplifiers, so each site must test its own. A member of staff tries the screen, the "
    "sound, the alarm and the signal, calibrates, and copies a sentence. Allow twenty minutes, and time to fit the "
    "cap. Only one page is kept, with no name on it. The EEG is deleted."
)
ABOUT_SEIZURES = (
    "The test flashes 5 times a second, which can provoke a seizure. Has the volunteer ever had a seizure, or felt "
    "ill from flashing lights? If you are not sure, answer yes."
)
NOT_THIS_VOLUNTEER = "Then they should not look at the flashes: ask a colleague to be the volunteer."


@dataclass(frozen=True)
class RigTestStep:
    """A step with a `question` is judged by the volunteer's answer. `if_yes` and `if_no` then go on the page."""

    title: str
    minutes: int
    instructions: str
    question: str = ""
    if_yes: str = ""
    if_no: str = ""
    remedy: str = ""


STEPS = {
    "screen": RigTestStep(
        "Screen",
        1,
        "Sit where the patient will, about 60 cm from their screen. A still picture of the letters appears there. "
        "Nothing flashes.",
        "Was the whole grid on the patient's screen, sharp and easy to read?",
        "The volunteer could read the whole grid.",
        "The volunteer could not read the whole grid.",
        "Choose the patient's screen in the amplifier's settings, and extend the desktop to it. Avoid glare.",
    ),
    "sound": RigTestStep(
        "Sound",
        1,
        "Use the headphones or loudspeaker that a patient will. You will hear yes and no among tones, and then a "
        "voice that counts to three.",
        "Did you hear yes, no and the counting clearly, from the right device?",
        "The volunteer heard the words and the voice clearly.",
        "The volunteer did not hear the words and the voice clearly.",
        "Choose the device in the computer's sound settings, unmute it, and set the volume.",
    ),
    "alarm": RigTestStep(
        "Alarm",
        1,
        "The alarm that a patient's HELP sets off will sound. It is loud: take any headphones off and unplug them, "
        "warn those nearby, and go to where a carer would be.",
        "Would the alarm fetch a carer from there?",
        "The volunteer heard it from where a carer would be.",
        "The volunteer did not hear it well enough.",
        "Unplug headphones, turn the volume up, or add a loudspeaker. Until then, stay in sight of a patient.",
    ),
    "signal": RigTestStep(
        "Signal",
        5,
        "Put the cap on, switch the amplifier on, and sit still. Mend each electrode until all are good.",
    ),
    "calibration": RigTestStep(
        "Calibration",
        5,
        "Look at each letter that you are shown, and silently count its flashes. Sit still, and do not talk.",
    ),
    "sentence": RigTestStep(
        "Sentence",
        7,
        "Copy the sentence in the same way. The computer now tells which letter you chose. Go on after a wrong one.",
    ),
    "timing": RigTestStep("Timing", 0, "The screen's and the amplifier's timing is measured during the two runs."),
}
