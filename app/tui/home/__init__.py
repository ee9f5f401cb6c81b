"""The carer's screen. It shows nothing clinical, and can delete nothing."""
