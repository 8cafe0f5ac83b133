"""The learning systems, one to a file. To add one, subclass `System` and list it here.

Gradescope is not in the list, since it runs the grader itself and has no download.
"""

from mcbook.course.grading.intake.system import PLAIN, System
from mcbook.course.grading.systems.blackboard import Blackboard
from mcbook.course.grading.systems.brightspace import Brightspace
from mcbook.course.grading.systems.canvas import Canvas
from mcbook.course.grading.systems.github_classroom import GitHubClassroom
from mcbook.course.grading.systems.moodle import Moodle

# The first to recognise a download or a roster has it, so the looser patterns come last.
SYSTEMS: list[System] = [Moodle(), Blackboard(), Brightspace(), GitHubClassroom(), Canvas(), PLAIN]
