"""Many runs: studies and calibration. And the smallest of runs, that of one material point."""
