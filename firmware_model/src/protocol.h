/* The numbers of the wire protocol, which docs/protocol.md specifies. None of them ever changes its meaning. */
#ifndef FIRMWARE_PROTOCOL_H
#define FIRMWARE_PROTOCOL_H

#define PROTOCOL_VERSION 1

/* A message is a type, a sequence number and a body. */
#define HEADER_SIZE  2U
#define MOST_MESSAGE 512U

enum {
    TYPE_HELLO = 0x01,
    TYPE_CONFIGURE = 0x02,
    TYPE_RESET = 0x03,
    TYPE_STEP = 0x04,
    TYPE_BATCH = 0x05,
    TYPE_COUNTERS = 0x06,
    TYPE_REPLY = 0x80, /* added to the request's type */
    TYPE_DAMAGED = 0xFE,
    TYPE_REFUSAL = 0xFF
};

enum {
    SECTION_ESTIMATOR = 1,
    SECTION_BRANCHES = 2,
    SECTION_CLASS = 3,
    SECTION_ELEMENTS = 4,
    SECTION_SENSORS = 5,
    SECTION_DEVICE = 6,
    SECTION_EXPONENTS = 7,
    SECTION_MACHINE = 8,
    SECTION_UNCERTAINTY = 9,
    SECTION_DELAYS = 10,
    SECTION_CUSTOM = 11
};

enum {
    NUMERIC_FLOAT = 0,
    NUMERIC_FIXED = 1
};

enum {
    CAN_FLOAT = 1 << NUMERIC_FLOAT,
    CAN_FIXED = 1 << NUMERIC_FIXED,
    CAN_UNCERTAINTY = 1 << 2
};

typedef enum {
    ACCEPTED = 0,
    REFUSED_NO_SESSION = 1,
    REFUSED_SEQUENCE = 2,
    REFUSED_TYPE = 3,
    REFUSED_MALFORMED = 4,
    REFUSED_NOT_CONFIGURED = 5,
    REFUSED_SECTION = 6,      /* the detail is its tag */
    REFUSED_CONFIGURATION = 7 /* the detail is an etabus_error */
} verdict;

#endif
