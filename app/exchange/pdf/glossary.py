"""The terms that the help screen and the reports explain."""

TERMS = {
    "RC, LSC, Arrow": "the displays on which the person must look at their choice: "
    "a grid whose rows and columns flash, single letters on two arcs, and 11 large commands.",
    "RSVP, Auditory": "letters shown one at a time in one place, and yes or no by listening, with no screen.",
    "Repetitions": "how often everything flashes for one symbol. More is surer and slower.",
    "Accuracy": "1 − errors / (characters + corrected errors), with the range in which the true value lies with "
    "95% confidence. Usable control is 70% or more.",
    "SOA, ITI": "the time between flashes, and the pause between symbols.",
    "Late frames, vsync": "pictures that the screen showed late, and its signal that keeps the flashes exact. "
    "A few late frames do no harm.",
    "ITR": "information transfer rate, in bits a minute.",
    "PBR": "practical bit rate: what is left once errors are erased and retyped. It is 0 up to 50% accuracy. "
    "Its formula is not the ITR's, and just under 100% accuracy it comes out a little higher.",
    "AUC": "how well one flash of the attended symbol is told from any other. 0.5 is chance and 1 is perfect.",
    "P300, N200, r²": "waves that follow an attended flash, and how far they set it apart (0 to 1).",
}

SCREEN_TERMS = {
    "Amplifier": "The box that records the EEG. Its own app sends it here (LSL).",
    "Simulator": "Made-up EEG for practice. It says nothing of a patient.",
    "Calibrate": "The patient attends to given letters, and the computer learns.",
    "Model": "What a calibration learned about this patient's response.",
    "Check": "A short run that shows whether an earlier model still works.",
    "Copy a sentence": "Writing a given text, which measures accuracy and speed.",
    "Write a message": "The patient writes whatever they like.",
    "Ask a question": "The patient answers yes or no, with the arrows or by listening.",
    "Letter grid (RC)": "Rows and columns of letters flash. They look at the one they want.",
    "Letter circle (LSC)": "Single letters flash on two arcs. They look at the one they want.",
    "Arrows": "Eleven large commands, in place of letters.",
    "One letter at a time (RSVP)": "Letters appear in one place, so the eyes need not move.",
    "Usual device": "How they communicate now, such as an eye tracker or a switch.",
    "ALSFRS-R": "Daily function in ALS, from 48 (normal) down to 0.",
    "Repetitions": "Flashes of everything for one symbol. More is surer and slower.",
    "Accuracy": "The share that was right. Writing needs 70% or more.",
    "The range in brackets": "Where the true value lies, with 95% confidence.",
    "Time between flashes (SOA)": "Longer is easier to follow, and slower.",
    "Time between symbols (ITI)": "The pause in which the patient finds the next letter.",
    "Late frames": "Pictures that the screen showed late. A few do no harm.",
    "Information rate (ITR)": "Speed and accuracy in one figure, in bits a minute.",
    "Practical rate (PBR)": "The bits a minute left once errors are erased and retyped.",
    "Strength of the response (AUC)": "How well attended flashes stand out: 0.5 is chance, 1 perfect.",
    "Decoder": "The method by which a model tells the response from the rest.",
    "P300, N200": "Brain waves that follow a flash to which the patient attends.",
    "r²": "How far a wave sets attended flashes apart, from 0 to 1.",
}
