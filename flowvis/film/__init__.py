"""The liquid film: laser traces, their match to the video, predictions, and conduction in the wall beneath."""
