"""luma imports this compiled package for its font files, which no test loads."""
