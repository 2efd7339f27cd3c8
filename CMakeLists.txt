cmake_minimum_required(VERSION 3.20)
project(agv_coord)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(rosidl_default_generators REQUIRED)

option(AGV_COORD_PYTHON_ONLY "Build the messages quickly, for Python alone" OFF)
if(AGV_COORD_PYTHON_ONLY)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "^[a-z_]+_cpp:")
  set(CMAKE_UNITY_BUILD ON)
  set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
endif()

file(GLOB interfaces RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES builtin_interfaces)
# CMake refuses to export NumPy's include folder if it lies in the checkout, as under scripts/env.
if(TARGET ${PROJECT_NAME}__rosidl_generator_py)
  set_property(TARGET ${PROJECT_NAME}__rosidl_generator_py PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
endif()
if(AGV_COORD_PYTHON_ONLY) # these files share the names of their static variables
  get_target_property(sources ${PROJECT_NAME}__rosidl_generator_c SOURCES)
  list(FILTER sources INCLUDE REGEX "__description.c$")
  set_source_files_properties(${sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endif()

option(AGV_COORD_IN_PLACE "Leave the Python source where it is, for scripts/env" OFF)
if(NOT AGV_COORD_IN_PLACE)
  # ament_python_install_package would clash with the generated package of the same name.
  install(DIRECTORY ${PROJECT_NAME}/ DESTINATION ${PYTHON_INSTALL_DIR}/${PROJECT_NAME}
    PATTERN "*.pyc" EXCLUDE)
endif()
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN "*.pyc" EXCLUDE)

# These run under the Python of the build, whichever one starts them.
function(install_main name module destination)
  configure_file(resource/executable.in executables/${name} @ONLY FILE_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS ${PROJECT_BINARY_DIR}/executables/${name} DESTINATION ${destination})
endfunction()

# Each module at the top of nodes/ is one executable.
file(GLOB modules CONFIGURE_DEPENDS ${PROJECT_NAME}/nodes/[a-z]*.py)
foreach(module ${modules})
  get_filename_component(node ${module} NAME_WE)
  install_main(${node} ${PROJECT_NAME}.nodes.${node} lib/${PROJECT_NAME})
endforeach()
install_main(describe_launch ${PROJECT_NAME}.nodes.launching.description lib/${PROJECT_NAME})

# The command's entry point is named once, in setup.cfg.
file(STRINGS setup.cfg entry_point REGEX "agv-coord = ")
string(REGEX REPLACE ".* = (.*):main" "\\1" command_module "${entry_point}")
install_main(agv-coord ${command_module} bin)

# python-can finds the interface `local` by its entry point, which only pip would install.
set(plugins ${PROJECT_BINARY_DIR}/${PROJECT_NAME}_plugins.egg-info)
file(STRINGS setup.cfg can_interface REGEX "local = ")
string(STRIP "${can_interface}" can_interface)
file(WRITE ${plugins}/PKG-INFO "Metadata-Version: 2.1\nName: ${PROJECT_NAME}_plugins\nVersion: 1\n")
file(WRITE ${plugins}/entry_points.txt "[can.interface]\n${can_interface}\n")
install(DIRECTORY ${plugins} DESTINATION ${PYTHON_INSTALL_DIR})

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(pytest test WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} TIMEOUT 1800)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
