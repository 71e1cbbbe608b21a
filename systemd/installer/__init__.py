"""This package is `sudo ./run install`. It uses only the standard library, because it runs before
any dependency is installed.
"""
