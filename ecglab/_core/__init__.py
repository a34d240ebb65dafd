"""What several parts of ecglab need, written once. None of it is public.

Any part may import these files. They import nothing of ours except `errors`, `recording` and each other.
"""
