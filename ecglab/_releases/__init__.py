"""How to recognise a student's copy of a file that any release has shipped. It is quick to import.

`versions` takes fingerprints, and reads the record of each release, `ecglab/_releases.json`.
`notebooks` finds the lesson and the edition of a student's notebook, and the results that are saved in it.
"""
