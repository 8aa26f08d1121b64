from setuptools import find_packages, setup

NAME = "respicam_camera"

setup(
    name=NAME,
    version="0.4.0",
    packages=find_packages(),
    package_data={NAME: ["cameras/*.yaml"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "player = respicam_camera.player.node:main",
            "recorder = respicam_camera.recorder.node:main",
            "camera_adapter = respicam_camera.adapter.node:main",
            "doctor = respicam_camera.doctor.node:main",
        ]
    },
)
