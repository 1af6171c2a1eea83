"""Maps the top-level source folders into the one installed package, `msstore`."""

from setuptools import find_packages, setup

MAPPED = ("schema", "migrations", "cli")

setup(
    package_dir={"msstore": "msstore"} | {f"msstore.{folder}": folder for folder in MAPPED},
    packages=[
        *find_packages(include=["msstore", "msstore.*"]),
        *(f"msstore.{name}" for name in find_packages(include=[f"{f}*" for f in MAPPED])),
    ],
    package_data={
        "": [
            "py.typed",
            "*.mako",
            "views/*/*.sql",
            "searches/*.sql",
            "derived/*.sql",
            "parts/*.sql",
            "templates/*",
            "static/*",
        ]
    },
    include_package_data=False,
)
