cmake_minimum_required(VERSION 3.20)
project(three_bus LANGUAGES CXX)

# Takes an installed mase, or with -DMASE_GIT=URL builds one from that repository.
if(MASE_GIT)
  include(FetchContent)
  FetchContent_Declare(mase GIT_REPOSITORY ${MASE_GIT} GIT_TAG main)
  FetchContent_MakeAvailable(mase)
else()
  find_package(mase 0.1 REQUIRED)
endif()

add_executable(three_bus three_bus.cpp)
target_link_libraries(three_bus PRIVATE mase::mase)
