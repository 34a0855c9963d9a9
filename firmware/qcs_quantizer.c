#include "qcs_quantizer.h"

#include "qcs_flash.h"
#include "qcs_seeds.h"

/* The positive Lloyd-Max thresholds for N(0, 1), in units of 2^-LLOYD_MAX_BITS. */
#define LLOYD_MAX_BITS 29
static const uint32_t lloyd_max[247] QCS_IN_FLASH = {
    /* 2 bits */
    0x1F6941EF,
    /* 3 bits */
    0x100480DE, 0x21994002, 0x37EF05A2,
    /* 4 bits */
    0x08435A15, 0x10B787FC, 0x1995E970, 0x232D5978, 0x2DFD0A7E, 0x3AFE366A, 0x4CD361A6,
    /* 5 bits */
    0x04391AB6, 0x08788BBC, 0x0CC4ED42, 0x112568CC, 0x15A21373, 0x1A446815, 0x1F17F488, 0x242B5E02,
    0x29920033, 0x2F66AE24, 0x35D0BCCB, 0x3D0E2DC5, 0x458B21D3, 0x50244951, 0x5F3AC93D,
    /* 6 bits */
    0x022395D0, 0x0447FCED, 0x066E08D4, 0x0896917A, 0x0AC275A9, 0x0CF29D96, 0x0F27FDB9, 0x11639A06,
    0x13A689A5, 0x15F1FB45, 0x18473A50, 0x1AA7B526, 0x1D1504CD, 0x1F90F676, 0x221D9788, 0x24BD4500,
    0x2772BF78, 0x2A414597, 0x2D2CB7B8, 0x3039C8E4, 0x336E43CC, 0x36D16E83, 0x3A6C9F51, 0x3E4C233A,
    0x4280B394, 0x4721F631, 0x4C53176C, 0x524C191C, 0x596F54F4, 0x62868745, 0x6FC0AB42,
    /* 7 bits */
    0x0113BD1F, 0x022794EC, 0x033BA223, 0x044FFFAA, 0x0564C89A, 0x067A1855, 0x07900A9D, 0x08A6BBA4,
    0x09BE4820, 0x0AD6CD64, 0x0BF06975, 0x0D0B3B24, 0x0E276224, 0x0F44FF2B, 0x1064340A, 0x118523D3,
    0x12A7F2F3, 0x13CCC763, 0x14F3C8C6, 0x161D209D, 0x1748FA76, 0x18778424, 0x19A8EDF9, 0x1ADD6B0B,
    0x1C153181, 0x1D507AE4, 0x1E8F847E, 0x1FD28FC7, 0x2119E2DA, 0x2265C903, 0x23B69355, 0x250C9966,
    0x26683A14, 0x27C9DC79, 0x2931F100, 0x2AA0F2A5, 0x2C176873, 0x2D95E740, 0x2F1D13C4, 0x30ADA511,
    0x3248678C, 0x33EE408E, 0x35A032C8, 0x375F63B9, 0x392D226B, 0x3B0AEFF9, 0x3CFA8A5C, 0x3EFDFA5A,
    0x4117A5B0, 0x434A673B, 0x4599AF83, 0x4809B1A5, 0x4A9FA29B, 0x4D6214E4, 0x5059816F, 0x53911BF7,
    0x57182B6F, 0x5B0458E3, 0x5F75EFE2, 0x64A07A88, 0x6ADEAC3C, 0x72EAF992, 0x7ECB49AB,
    /* 8 bits */
    0x008A62BF, 0x0114C8DC, 0x019F35B8, 0x0229ACB2, 0x02B4312D, 0x033EC68E, 0x03C9703D, 0x045431A3,
    0x04DF0E30, 0x056A0958, 0x05F52694, 0x06806963, 0x070BD54A, 0x07976DD6, 0x0823369B, 0x08AF3337,
    0x093B6750, 0x09C7D695, 0x0A5484C2, 0x0AE1759C, 0x0B6EACF6, 0x0BFC2EAF, 0x0C89FEB5, 0x0D182101,
    0x0DA6999F, 0x0E356CAB, 0x0EC49E50, 0x0F5432CD, 0x0FE42E73, 0x107495AA, 0x11056CEC, 0x1196B8CA,
    0x12287DEF, 0x12BAC11C, 0x134D872E, 0x13E0D51D, 0x1474AFFC, 0x15091D00, 0x159E217B, 0x1633C2E2,
    0x16CA06CC, 0x1760F2F6, 0x17F88D44, 0x1890DBC1, 0x1929E4A6, 0x19C3AE57, 0x1A5E3F69, 0x1AF99EA1,
    0x1B95D2FA, 0x1C32E3A7, 0x1CD0D815, 0x1D6FB7ED, 0x1E0F8B1B, 0x1EB059CD, 0x1F522C7C, 0x1FF50BEA,
    0x2099012C, 0x213E15AA, 0x21E45327, 0x228BC3C4, 0x23347208, 0x23DE68E2, 0x2489B3B4, 0x25365E59,
    0x25E47527, 0x26940500, 0x27451B52, 0x27F7C626, 0x28AC1429, 0x296214B2, 0x2A19D7D7, 0x2AD36E70,
    0x2B8EEA2C, 0x2C4C5D9C, 0x2D0BDC46, 0x2DCD7AB4, 0x2E914E8B, 0x2F576E9E, 0x301FF307, 0x30EAF541,
    0x31B89043, 0x3288E0A0, 0x335C04AC, 0x34321CA0, 0x350B4AC6, 0x35E7B3A8, 0x36C77E48, 0x37AAD457,
    0x3891E27D, 0x397CD8A0, 0x3A6BEA3C, 0x3B5F4EC1, 0x3C574201, 0x3D5404AE, 0x3E55DCE6, 0x3F5D16D5,
    0x406A0578, 0x417D036C, 0x429673F7, 0x43B6C426, 0x44DE6C31, 0x460DF10D, 0x4745E65D, 0x4886F0B0,
    0x49D1C846, 0x4B273C5F, 0x4C88374F, 0x4DF5C37B, 0x4F71119F, 0x50FB809F, 0x5296A788, 0x5444626E,
    0x5606E33A, 0x57E0C7FF, 0x59D53922, 0x5BE812F1, 0x5E1E2051, 0x607D6FC0, 0x630DD278, 0x65D9A1B8,
    0x68EEFF07, 0x6C61FA18, 0x705086A3, 0x74EA836B, 0x7A84513F, 0x81CBB511, 0x8CA46076,
};

/* A float as an integer in the same order. NaN falls outside the infinities. */
static int32_t rank(const float *value)
{
    const uint32_t bits = qcs_float_bits(value);
    const int32_t size = (int32_t)(bits & ~QCS_FLOAT_SIGN);
    return bits & QCS_FLOAT_SIGN ? -size : size;
}

#define INFINITE_RANK ((int32_t)QCS_FLOAT_INFINITY)

static bool is_size(const float *value)
{
    return rank(value) >= 0 && rank(value) < INFINITE_RANK;
}

static bool rise_strictly(const float *values, unsigned count)
{
    int32_t previous = -INFINITE_RANK;
    for (unsigned k = 0; k < count; k++) {
        if (rank(&values[k]) <= previous) {
            return false;
        }
        previous = rank(&values[k]);
    }
    return previous < INFINITE_RANK;
}

int qcs_code_bits(const qcs_quantizer *quantizer)
{
    const int bits = quantizer->bits <= 8 ? quantizer->bits : 0;
    if (!is_size(&quantizer->dither_scale) || quantizer->dither_seed > QCS_MAX_SEED) {
        return 0;
    }
    switch (quantizer->kind) {
    case QCS_SIGN:
        return quantizer->bits <= 1 ? 1 : 0; /* more bits mean that the kind was left out */
    case QCS_LLOYD_MAX:
        return is_size(&quantizer->sigma) ? bits : 0;
    case QCS_UNIFORM:
        return is_size(&quantizer->step) && rank(&quantizer->step) != 0 ? bits : 0;
    case QCS_CUSTOM:
        if (quantizer->thresholds &&
            rise_strictly(quantizer->thresholds, quantizer->threshold_count)) {
            return qcs_bit_length(quantizer->threshold_count);
        }
    }
    return 0;
}

/* Multiplying thresholds and dither by the norm does the work of dividing each product by it. */
void qcs_cells_init(qcs_cells *cells, const qcs_quantizer *quantizer, int exponent, qcs_real norm)
{
    cells->quantizer = quantizer;
    cells->threshold_count = quantizer->kind == QCS_CUSTOM ? quantizer->threshold_count
                                                           : (1u << qcs_code_bits(quantizer)) - 1;
    cells->threshold_scale = norm;
    if (quantizer->kind == QCS_UNIFORM) {
        cells->threshold_scale = qcs_real_product(norm, qcs_real_from_float(&quantizer->step));
    } else if (quantizer->kind == QCS_LLOYD_MAX && rank(&quantizer->sigma) != 0) {
        cells->threshold_scale = qcs_real_product(norm, qcs_real_from_float(&quantizer->sigma));
    }
    cells->dither_scale = qcs_real_product(norm, qcs_real_from_float(&quantizer->dither_scale));

    /* Dither stays within 8 times its scale. If that dwarfs the frame, a coarser unit keeps it
     * within 2^60, so that its sum with a product stays inside the thresholds' range of 2^62.
     */
    const int dither_unit = cells->dither_scale.exponent + 32 + 3 - 60;
    const bool is_coarser = cells->dither_scale.mantissa != 0 && dither_unit > exponent;
    cells->unit = is_coarser ? dither_unit : exponent;
    cells->product_shift = cells->unit - exponent < 63 ? cells->unit - exponent : 63;
}

static int64_t threshold(const qcs_cells *cells, unsigned k)
{
    const qcs_quantizer *quantizer = cells->quantizer;
    const int middle = (int)(cells->threshold_count / 2), place = (int)k - middle;
    qcs_real value;
    if (quantizer->kind == QCS_CUSTOM) {
        value = qcs_real_from_float(&quantizer->thresholds[k]);
    } else if (place == 0) {
        return 0;
    } else if (quantizer->kind == QCS_UNIFORM) {
        value = qcs_real_from_integer(place, 0);
    } else {
        const uint32_t *positive = lloyd_max + (middle + 1 - quantizer->bits);
        const uint32_t size = QCS_READ_UINT32(positive[(place < 0 ? -place : place) - 1]);
        value = qcs_real_from_integer(size, -LLOYD_MAX_BITS);
        value.negative = place < 0;
    }
    return qcs_real_to_fixed(qcs_real_product(value, cells->threshold_scale), cells->unit);
}

unsigned qcs_cells_code(qcs_cells *cells, uint32_t i, int64_t product)
{
    int64_t value = product >> cells->product_shift;
    if (cells->dither_scale.mantissa != 0) {
        if (i % 4 == 0) {
            qcs_normals(cells->quantizer->dither_seed, QCS_STREAM_DITHER, 0, i / 4, cells->dither);
        }
        const qcs_real normal = qcs_real_from_integer(cells->dither[i % 4], -QCS_NORMAL_BITS);
        value += qcs_real_to_fixed(qcs_real_product(normal, cells->dither_scale), cells->unit);
    }
    /* The code is the number of thresholds at or below the value. */
    unsigned low = 0, high = cells->threshold_count;
    while (low < high) {
        const unsigned k = (low + high) / 2;
        if (value >= threshold(cells, k)) {
            low = k + 1;
        } else {
            high = k;
        }
    }
    return low;
}
