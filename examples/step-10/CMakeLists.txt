cmake_minimum_required(VERSION 3.18)
project(step-10 CXX)

# Set CMAKE_PREFIX_PATH if DDG is not installed in a standard place.
find_package(DDG 0.2 REQUIRED)

add_executable(step-10 step-10.cc)
target_link_libraries(step-10 DDG::ddg)
target_compile_definitions(step-10 PRIVATE
  MESH_FILE="${CMAKE_CURRENT_SOURCE_DIR}/../cases/heat-sink.msh")
