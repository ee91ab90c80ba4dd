"""Many runs at once: resumable studies, feasibility curves and comparisons."""
