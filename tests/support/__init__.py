"""What several test files share: a board on a fake clock, a broker, and a running station."""
