"""The names of a comparison's files."""

PAGE_FILE, JSON_FILE = "diff.html", "diff.json"
SITES_FILE, USERS_FILE = "diff.csv", "diff-users.csv"
