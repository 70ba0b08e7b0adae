name: CI
on: [push, pull_request]

jobs:
  without-ros:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run

  ros:
    runs-on: ubuntu-24.04
    strategy:
      fail-fast: false
      matrix:
        distro: [humble, jazzy, kilted, lyrical, rolling]
    container: ros:${{ matrix.distro }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/ipolicy_ros
      - name: Install the dependencies
        run: |
          apt-get update
          rosdep update --rosdistro ${{ matrix.distro }}
          rosdep install --from-paths src --ignore-src -y
          apt-get install -y python3-pip python3-venv ros-${{ matrix.distro }}-turtlesim
          apt-get install -y ros-${{ matrix.distro }}-nav2-simple-commander || echo "no Nav2 here"
          apt-get install -y ros-${{ matrix.distro }}-nav2-bt-navigator ros-${{ matrix.distro }}-bondpy \
            ros-${{ matrix.distro }}-nav2-lifecycle-manager || echo "no Nav2 here"
          if [ ${{ matrix.distro }} = humble ]; then pip install 'cython>=3'; fi
      - name: Build with colcon
        run: source /opt/ros/${{ matrix.distro }}/setup.bash && colcon build
      - name: Test
        run: source install/setup.bash && make -C src/ipolicy_ros test
