"""The running service: socket, canvas and refresh loop."""
