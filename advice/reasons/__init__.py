"""What the rules share in explaining themselves: a reason for each decision, and alarm limits that agree with them.

sentences  the phrases that reasons are made of
alarms     alarm limits by age; `steps` fits them with few rows
scores     from a risk score back to the readings
precision  how many digits a reading is written with
"""
