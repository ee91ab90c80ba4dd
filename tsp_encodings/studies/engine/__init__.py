"""What every job with many runs stands on: tasks, their folder, and where they are run."""
