"""Line searches: interchangeable parts that choose how far to go along a direction."""
