from setuptools import find_packages, setup

NAME = "respicam_dashboard"

setup(
    name=NAME,
    version="0.4.0",
    packages=find_packages(),
    package_data={NAME: ["static/*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "dashboard = respicam_dashboard.node:main",
            "ward_overview = respicam_dashboard.ward.node:main",
        ]
    },
)
