# find_package(mase) gives the target mase::mase. Its other libraries are hidden inside it.
include(CMakeFindDependencyMacro)
find_dependency(MPI COMPONENTS CXX)
include(${CMAKE_CURRENT_LIST_DIR}/mase-targets.cmake)
