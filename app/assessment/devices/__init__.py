"""The speller beside the patient's usual device."""
