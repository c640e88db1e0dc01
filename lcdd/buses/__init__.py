"""Put words on wires, and read them back."""
