"""Maximum likelihood for many groups of lives. The lanes hold the rows of one group."""
