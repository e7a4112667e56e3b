"""What keeps the suite short. Each does real work once, where every test would repeat it."""
