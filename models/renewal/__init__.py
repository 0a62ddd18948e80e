"""What the models share whose policy is one time, and whose history is a run of like cycles."""
