"""Writing at home: the day that a carer starts, and the stick that goes there and back."""
