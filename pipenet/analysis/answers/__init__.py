"""What each question has to say, as typed tables. The writers make every format from these."""
