"""Study files, which cross problems, encodings, algorithms, devices and seeds."""
