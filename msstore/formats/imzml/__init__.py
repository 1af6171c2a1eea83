"""imzML images: reading, writing and ion images."""
