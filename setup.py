"""Builds the package and its compiled kernels, under pip and under colcon."""

import copy
import os
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

try:
    import Cython
    from Cython.Build import cythonize
except ImportError:
    raise SystemExit("ipolicy_ros needs Cython 3 to build. Run: pip install 'cython>=3'") from None
if Cython.__version__.startswith("0."):
    raise SystemExit(
        f"ipolicy_ros needs Cython 3, but found {Cython.__version__}. "
        "Run: pip install --user 'cython>=3'"
    )

NAME = "ipolicy_ros"
SOURCE = Path(__file__).resolve().parent  # colcon --symlink-install runs a link to this file.
# From Cython 3.1 on, the kernels can share its runtime. That halves the build's time.
RUNTIME = None if Cython.__version__.startswith("3.0.") else f"{NAME}._util.cython_runtime"
CORES = min(4, os.cpu_count() or 1)
# No fused multiply-add: a planner and a controller on different processors must round alike.
FLAGS = [
    "-O3",
    "-g0",
    "-fno-math-errno",
    "-fno-trapping-math",
    "-ffp-contract=off",
    "-Wno-unused-function",
]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
}
LINK_FLAGS = []
if os.environ.get("IPOLICY_CHECKED"):  # for make test-checked
    # Cython checks the memoryviews. The sanitisers check the pointers, and casts to integers.
    DIRECTIVES |= {"boundscheck": True, "initializedcheck": True}
    LINK_FLAGS = ["-fsanitize=address,bounds,float-cast-overflow,integer-divide-by-zero"]
    FLAGS += [*LINK_FLAGS, "-fno-sanitize-recover=all", "-O1", "-g1"]


class BuildKernels(build_ext):
    """Translates only when building: colcon also runs this file to read it, and parses stdout."""

    def build_extensions(self) -> None:
        declared = self.extensions
        folder = os.path.join(self.build_temp, "cython")
        options = {"shared_utility_qualified_name": RUNTIME} if RUNTIME else {}
        translated = cythonize(
            declared, build_dir=folder, compiler_directives=DIRECTIVES, quiet=True, **options
        )
        self.extensions = [copy.copy(kernel) for kernel in declared]
        for kernel, in_c in zip(self.extensions, translated, strict=True):
            kernel.sources = in_c.sources
            kernel.depends = in_c.depends
        super().build_extensions()
        self.extensions = declared


kernels = [
    Extension(
        ".".join(path.with_suffix("").parts),
        [str(path)],
        extra_compile_args=FLAGS,
        extra_link_args=LINK_FLAGS,
    )
    for path in sorted(Path(NAME).rglob("*.pyx"))
]
if RUNTIME:
    kernels.append(Extension(RUNTIME, [], extra_compile_args=["-O2", "-g0"]))
shared = [
    (f"share/{NAME}/{folder}", sorted(str(path) for path in Path(folder).glob("*.*")))
    for folder in ("launch", "config")
]
ROS_WHEELS = [
    "ros-rclpy[fastrtps]==9.1.2",
    "ros-ament-index-python==1.11.0",
    *(
        f"ros-{name}-msgs==5.5.1"
        for name in "diagnostic geometry nav sensor std visualization".split()
    ),
    "ros-std-srvs==5.5.1",
]

setup(
    name=NAME,
    version="0.1.0",
    description="Feedback-policy navigation for differential drives and cars in ROS 2",
    long_description=(SOURCE / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={"": ["py.typed", "*.pyi", "data/*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        *shared,
    ],
    ext_modules=kernels,
    cmdclass={"build_ext": BuildKernels},
    options={"build_ext": {"parallel": CORES}},
    install_requires=[
        "beautifulsoup4>=4.10",
        "numpy>=1.21",
        "scipy>=1.8",
        "pillow>=9",
        "pyyaml",
        "matplotlib>=3.5",
        "tqdm",
    ],
    extras_require={
        "ros": ROS_WHEELS,  # only for machines without ROS
        "replay": ["rosbags>=0.11"],
        "test": ["pytest", "pytest-xdist>=3.2", "hypothesis", "psutil", "shapely>=1.8"],
        "lint": [
            "ruff~=0.17.8",
            "mypy~=2.5.0",
            "import-linter~=2.18",
            "types-PyYAML",
            "types-tqdm",
        ],
        "benchmark": ["scikit-fmm", "ompl>=2", "hj-reachability"],
    },
    entry_points={
        "console_scripts": [
            f"ipolicy = {NAME}._cli.main:main",
            *(
                f"ipolicy_{node} = {NAME}._ros.nodes.{node}:main"
                for node in ("planner", "controller", "costmap", "map", "sim", "turtlesim", "rviz")
            ),
        ]
    },
    zip_safe=False,
)
