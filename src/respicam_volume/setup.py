from setuptools import find_packages, setup

NAME = "respicam_volume"

setup(
    name=NAME,
    version="0.4.0",
    packages=find_packages(),
    package_data={NAME: ["hidden/errors.json"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={"console_scripts": ["volume_estimator = respicam_volume.node:main"]},
)
