"""Work on a station that is not running: binding its readers, and checking its hardware."""
