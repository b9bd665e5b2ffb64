"""What a plan is given: its study's settings, and its register of assets."""
