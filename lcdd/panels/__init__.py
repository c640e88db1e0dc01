"""What each kind of far end needs, and what it does with what it is sent."""
