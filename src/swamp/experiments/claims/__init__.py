"""The paper's claims, each scored from the tables of a run."""
