"""`sudo ./run install`. It needs only the standard library, because it runs before anything is."""
