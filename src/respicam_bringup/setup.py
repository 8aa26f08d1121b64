from pathlib import Path

from setuptools import find_packages, setup

NAME = "respicam_bringup"


def shared(folder: str) -> tuple[str, list[str]]:
    """launch/ and config/ are links to the folders at the top of the repository."""
    return f"share/{NAME}/{folder}", [str(path) for path in Path(folder).glob("*.*")]


setup(
    name=NAME,
    version="0.4.0",
    packages=find_packages(),
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        *map(shared, ["launch", "config", "config/cameras"]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "composed = respicam_bringup.composed:main",
            "console = respicam_bringup.console:main",
            "driver_supervisor = respicam_bringup.driver_supervisor:main",
            "launcher = respicam_bringup.launcher:main",
            "user_stage = respicam_bringup.user_stage_node:main",
        ]
    },
)
