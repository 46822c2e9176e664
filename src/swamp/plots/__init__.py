"""Tables and theory → charts, which are plain data (`compose.py`) → a printed figure (`figure.py`)."""
