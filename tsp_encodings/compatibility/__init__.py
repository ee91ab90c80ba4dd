"""All that the files of earlier releases need. No other module knows how their formats differ."""
