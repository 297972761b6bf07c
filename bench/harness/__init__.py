"""Problems on disk, worker processes, timing, accuracy and output."""
