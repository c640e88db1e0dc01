"""lcdd: a Raspberry Pi display daemon."""
