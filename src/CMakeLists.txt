# Parsing these is most of the time that a small file takes to compile.
file(CONFIGURE OUTPUT generated/headers.cpp CONTENT "")
add_library(rebus_headers OBJECT ${CMAKE_CURRENT_BINARY_DIR}/generated/headers.cpp)
target_link_libraries(rebus_headers PRIVATE fmt::fmt)
target_precompile_headers(rebus_headers PRIVATE <algorithm> <chrono> <deque> <functional> <map> <memory> <optional> <set>
                          <span> <string> <vector> <fmt/format.h>)

# One folder is one library. scripts/check-layers holds the includes to the USES lists.
function(rebus_layer name)
    cmake_parse_arguments(LAYER "" "" "USES;LIBRARIES" ${ARGN})
    file(GLOB sources CONFIGURE_DEPENDS ${name}/*.cpp)
    list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
    add_library(rebus_${name} STATIC ${sources})
    list(TRANSFORM LAYER_USES PREPEND rebus_)
    target_link_libraries(rebus_${name} PUBLIC ${LAYER_USES} PRIVATE ${LAYER_LIBRARIES})
    target_precompile_headers(rebus_${name} REUSE_FROM rebus_headers)
endfunction()

rebus_layer(base)
rebus_layer(mil1553 USES base)
rebus_layer(pcm USES base LIBRARIES hwy::hwy)
rebus_layer(chapter8 USES base pcm mil1553 LIBRARIES hwy::hwy Boost::headers)
rebus_layer(chapter10 USES base pcm mil1553)
rebus_layer(traffic USES base mil1553)
rebus_layer(replay USES base mil1553)
rebus_layer(listing USES base mil1553 LIBRARIES nlohmann_json::nlohmann_json)
rebus_layer(io USES base)
rebus_layer(synth USES base mil1553)
rebus_layer(profile USES base mil1553 pcm chapter8 chapter10 replay LIBRARIES tomlplusplus::tomlplusplus)
rebus_layer(station USES base mil1553 pcm chapter8 chapter10 traffic replay listing io synth profile usb LIBRARIES nlohmann_json::nlohmann_json)
rebus_layer(cli USES base mil1553 station profile LIBRARIES Boost::program_options)

target_include_directories(rebus_base PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(rebus_base PUBLIC fmt::fmt)


file(GLOB profiles CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/config/*.toml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${profiles})
foreach(profile ${profiles})
    cmake_path(GET profile STEM name)
    file(READ ${profile} text)
    string(APPEND built_in "{\"${name}\", R\"toml(${text})toml\"},\n")
endforeach()
file(CONFIGURE OUTPUT generated/built_in_profiles.inc CONTENT "@built_in@" @ONLY)
target_include_directories(rebus_profile PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)

add_executable(rebus cli/main.cpp)
target_link_libraries(rebus PRIVATE rebus_cli)
target_compile_definitions(rebus PRIVATE REBUS_VERSION="${PROJECT_VERSION}")
