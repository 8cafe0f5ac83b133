"""From a download and a roster to one notebook for each student. No student's code runs here."""
