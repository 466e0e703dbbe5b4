# Every library comes from the system; scripts/setup names the Debian packages.
if(MASE_MPI AND SKBUILD)
  find_package(MPI COMPONENTS C CXX)  # pip installs without it too
elseif(MASE_MPI)
  find_package(MPI REQUIRED COMPONENTS C CXX)
endif()
# Eigen 5 refuses a request for 3.4, and 3.4 one for a range of versions.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "mase needs Eigen 3.4 or later, and ${Eigen3_DIR} has ${Eigen3_VERSION}")
endif()
find_package(HDF5 1.10.7 REQUIRED COMPONENTS C)
find_package(Boost 1.71 REQUIRED COMPONENTS context program_options)
find_package(cereal REQUIRED)
find_package(date REQUIRED)
find_package(EXPAT REQUIRED)
find_package(FastFloat REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(Threads REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(ZLIB REQUIRED)

# SuiteSparse before version 7 has no CMake package.
find_path(AMD_INCLUDE_DIR amd.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(AMD_LIBRARY amd REQUIRED)
add_library(AMD::AMD UNKNOWN IMPORTED)
set_target_properties(AMD::AMD PROPERTIES
  IMPORTED_LOCATION ${AMD_LIBRARY} INTERFACE_INCLUDE_DIRECTORIES ${AMD_INCLUDE_DIR})

# Nor has RE2 as Debian builds it.
find_path(RE2_INCLUDE_DIR re2/re2.h REQUIRED)
find_library(RE2_LIBRARY re2 REQUIRED)
add_library(RE2::RE2 UNKNOWN IMPORTED)
set_target_properties(RE2::RE2 PROPERTIES
  IMPORTED_LOCATION ${RE2_LIBRARY} INTERFACE_INCLUDE_DIRECTORIES ${RE2_INCLUDE_DIR})

# Debian's CMake package of libzip fails unless its command-line tools are installed too.
find_path(ZIP_INCLUDE_DIR zip.h REQUIRED)
find_library(ZIP_LIBRARY zip REQUIRED)
add_library(ZIP::ZIP UNKNOWN IMPORTED)
set_target_properties(ZIP::ZIP PROPERTIES
  IMPORTED_LOCATION ${ZIP_LIBRARY} INTERFACE_INCLUDE_DIRECTORIES ${ZIP_INCLUDE_DIR})
