// SIGINT and SIGTERM as a request, so that a process can save before it ends.
#pragma once

// Schedulers and `timeout` often send a signal twice, so a second one changes nothing.
void stop_catch_signals(void);
void stop_release_signals(void);

int stop_requested(void); // the signal, or 0
