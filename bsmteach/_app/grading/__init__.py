"""Homework for instructors: `release` makes the students' copies, and `grade` marks a class.

This is the only part of the package that needs nbgrader. Read `batch` first: it calls the rest,
in this order.

The set
    sources      a set's source and its students' copy
    release      checks the solutions, and writes the copies
The class
    download     the files in a folder or a zip
    platforms    what a platform says in a file's name
    submissions  one file that was handed in
    record       the files of earlier runs; `version1` rebuilds those of release 1.0.0
    students     whose each file is, and which of them counts
One paper, led by `paper`
    cells        which set it is, and which cell is which
    written      its written answers
    restore      the notebook to run, with the set's tests
    runs         its stored run, if that still holds
    runner       runs it, timed by `clock`; `apart` is loaded in the kernel
    scores       what it earned, which goes into a Result of `results`
The grades
    roster       the class list, on which `matching` finds each student
    worksheet    Moodle's roster, in any language
    enclosures   the other files that may hold a written answer
    marks        marks.csv
    reports      grades.csv and the pages; `markup` typesets them
    likeness     answers that are alike
    upload       the grades that go back to the platform; `handback` packs the feedback

`tables` reads and writes CSV for all of them, and `files` writes to the disk.
"""
