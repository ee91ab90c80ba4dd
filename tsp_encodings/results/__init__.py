"""Shots held against the optimum and the controls; `Result` and `Score`, with their reports."""
