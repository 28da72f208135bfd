PACKAGES += gmp
