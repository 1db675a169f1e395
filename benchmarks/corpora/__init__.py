"""The inputs. Each public function builds its file once and returns the path."""
