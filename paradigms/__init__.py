"""What the patient sees or hears: the paradigms in `registry`, their layouts and texts, and the window."""
