from setuptools import find_packages, setup

NAME = "respicam_roi"

setup(
    name=NAME,
    version="0.4.0",
    packages=find_packages(),
    package_data={NAME: ["weights/*", "body_weights/*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={"console_scripts": ["roi_detector = respicam_roi.node:main"]},
)
